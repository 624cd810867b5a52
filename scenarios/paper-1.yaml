# The paper's Table III at 42 degrees: 3 satellites held still over 1,667 cells.
#
# The cell count is an input copied from the table, not a result of the coverage model:
# the area is that many cells nearest the observer. The satellites do follow from the orbits.
name: paper-1
time:
  frozen: true
observer:
  min_elevation_deg: 42
area:
  cells: 1667
