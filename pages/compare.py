from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import compare

shell.set_up()
compare.show()
