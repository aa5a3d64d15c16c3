from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import report

shell.set_up()
report.show()
