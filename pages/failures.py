from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import failures

shell.set_up()
failures.show()
