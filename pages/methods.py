from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import methods

shell.set_up()
methods.show()
