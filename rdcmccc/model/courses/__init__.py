"""Choices are places: a link is kept as its course on the ground, and laid again on each new reading of the lines.

`course` holds the value, and `laying` turns courses into a problem's pairs. Below them, `tracks` puts paths into a
plane, `matching` finds the stretches under a path, and `redrawing` cuts and adds stretches. Those three load shapely,
and so are imported only where the ground has changed.
"""

from rdcmccc.model.courses.course import Course, choices_of, course_of, courses_of
from rdcmccc.model.courses.laying import Laid, UnfitError, lay, steer
from rdcmccc.model.courses.overlap import apart_km

__all__ = [
    "Course",
    "Laid",
    "UnfitError",
    "apart_km",
    "choices_of",
    "course_of",
    "courses_of",
    "lay",
    "steer",
]
