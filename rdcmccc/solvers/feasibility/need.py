"""The former name of `routing`."""

from rdcmccc.solvers.feasibility.routing import Routing

Need = Routing
