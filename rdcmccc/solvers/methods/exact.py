"""Branch and cut, beside a search that supplies the design to beat. Unlike auto, it never gives up on the proof."""

from functools import partial

from rdcmccc.solvers.methods import schedule, search

refusal, solve = search.refusal, partial(schedule.search_and_prove, insist=True)
