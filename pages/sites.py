from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import sites

shell.set_up()
sites.show()
