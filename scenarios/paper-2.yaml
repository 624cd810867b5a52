# The paper's Table III at 38 degrees: 5 satellites held still over 2,282 cells.
#
# The cell count is an input copied from the table, not a result of the coverage model:
# the area is that many cells nearest the observer. The satellites do follow from the orbits.
name: paper-2
time:
  frozen: true
observer:
  min_elevation_deg: 38
area:
  cells: 2282
