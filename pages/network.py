from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import network

shell.set_up()
network.show()
