"""The plain rules of a `Problem`, each described once.

From a description come the rule's check, its flag, its key in the design file, its input in the dashboard, its place in
saved work and its line among the assumptions. The topic "display" marks one that changes no design.
"""

from rdcmccc.model.option import described

FAULTS = described(
    "Number of faults R",
    "--faults",
    "the cuts to survive; each PMU gets R+1 routes",
    "rules",
    kind="whole",
    file_format=1,
)
BOUND = described(
    "Bound",
    "--bound",
    "hold each route to delta, or a PMU's two routes together, which needs R = 1",
    "rules",
    kind="choice",
    choices=(("path", "Delta holds for each route"), ("cycle", "Delta holds for both routes together")),
    file_format=1,
)
DISJOINT = described(
    "Disjoint routes",
    "--disjoint",
    "what a PMU's routes may not share; routes that share no site also survive a lost substation",
    "rules",
    kind="choice",
    choices=(("links", "Routes share no link"), ("sites", "Routes share no link and no site")),
    file_format=1,
)
RELAYS = described(
    "Relays",
    "--relays",
    "whether sites without a PMU may relay; along drawn lines, with none the fibre is patched through them",
    "rules",
    kind="choice",
    choices=(("all", "Any site may relay"), ("none", "Only sites with a PMU relay")),
    file_format=1,
)
BACKUP_CENTER = described(
    "Backup center",
    "--backup-cc",
    "a backup control center: each PMU gets a route to each center",
    "centers",
    kind="site",
    unset="none",
)
SHARE_SPURS = described(
    "Shared spurs",
    "--share-spurs",
    "with R = 1, let both routes run over a spur that nothing avoids",
    "rules",
    kind="switch",
    unset="only along drawn lines",
)
TIE_CENTERS = described(
    "Tie the centers",
    "--tie-centers",
    "give the backup center R+1 disjoint routes to the control center, so that no cut blinds either",
    "centers",
    kind="switch",
    file_format=3,
)
EASE_INFEASIBLE = described(
    "Ease R where it cannot be had",
    "--ease-infeasible",
    "give a PMU that cannot have its R the highest R that it can",
    "needs",
    kind="switch",
    file_format=3,
)
LEAVE_OUT_INFEASIBLE = described(
    "Leave out PMUs that cannot be served",
    "--leave-out-infeasible",
    "leave out the PMUs that cannot be served, list them, and serve the rest",
    "needs",
    kind="switch",
    file_format=0,
)
LENGTH_UNIT = described(
    "Unit of length",
    "--length-unit",
    "the unit in which lengths are shown; miles if delta is typed in miles",
    "display",
    kind="choice",
    choices=(("km", "Kilometres"), ("mi", "Miles")),
    file_format=0,
)
