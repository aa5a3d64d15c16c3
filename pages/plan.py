from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import plan

shell.set_up()
plan.show()
