from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import design

shell.set_up()
design.show()
