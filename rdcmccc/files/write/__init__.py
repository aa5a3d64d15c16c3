"""A design as CSV, a workbook or KML, and files that are written whole or not at all."""
