from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import hazards

shell.set_up()
hazards.show()
