"""The one reader for users' files.

text.py     bytes to text: size limit, byte-order marks, code pages
cases.py    a case as TOML or JSON
numbers.py  numbers as people and spreadsheets write them
rows.py     the rows of a CSV file or a workbook
tables.py   a table: its header row and its columns
lists.py    a table as one of a model's lists, such as `suppliers`
"""

from qualearn.files.cases import read_case
from qualearn.files.tables import Table, read_table

__all__ = ["Table", "read_case", "read_table"]
