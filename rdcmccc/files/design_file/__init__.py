"""The design file: GeoJSON that a GIS opens and that rdcmccc reopens whole. docs/design-file.md defines it.

The format is spelled out here, key by key, since the model's classes may change and it may not. Only plain rules
and options come from their descriptions: their keys are public keywords, which never change either.
"""

from rdcmccc.files.design_file.read import design_from, inspect_design, is_design, plan_from, read_design, read_plan
from rdcmccc.files.design_file.write import design_bytes

__all__ = ["design_bytes", "design_from", "inspect_design", "is_design", "plan_from", "read_design", "read_plan"]
