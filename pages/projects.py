from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import projects

shell.set_up()
projects.show()
