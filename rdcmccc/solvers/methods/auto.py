"""The default method: a design at once, then search, bound and proof, each for as long as it is of use."""

from functools import partial

from rdcmccc.solvers.methods import schedule, search

refusal, solve = search.refusal, partial(schedule.search_and_prove, insist=False)
