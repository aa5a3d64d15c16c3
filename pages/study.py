from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import study

shell.set_up()
study.show()
