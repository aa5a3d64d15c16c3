"""The passes of the reduction. Each does its work when it is made, and has its way `back`, unless it needs none."""
