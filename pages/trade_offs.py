from rdcmccc.dashboard import shell
from rdcmccc.dashboard.pages import trade_offs

shell.set_up()
trade_offs.show()
