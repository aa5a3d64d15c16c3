"""From a design to a plan: what is there today, what must be bought, in which year it is built, and its hazards."""
