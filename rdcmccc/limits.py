"""How large an input may be. Each limit lies well above real use; docs/files.md gives the reasons."""

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000  # all that a zip archive, a KMZ file or a workbook holds
MAX_ARCHIVE_FILES = 10_000
MAX_ROWS = 2_000_000  # rows of a table, or features of a layer
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_ELEMENTS = 10_000_000  # corners of shapes, lists and objects of JSON, or elements of XML
MAX_ROW_CHARACTERS = 50_000_000  # in one line of a table, or one value of JSON or XML
MAX_STYLES = 500_000  # elements in a workbook's styles, or in its list of sheets and names
MAX_NESTING = 64  # levels of JSON or XML
MAX_ROWS_ABOVE_HEADER = 100
MAX_LINE_KM = 3_000_000  # of drawn lines in a file that is read as rights of way
MAX_LINE_CORNERS = 10_000_000
MAX_NEAR_SEGMENTS = 100  # that lie near one segment of a line, on average
