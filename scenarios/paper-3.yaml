# The paper's Table III at 33 degrees: 7 satellites held still over 2,693 cells.
#
# The cell count is an input copied from the table, not a result of the coverage model:
# the area is that many cells nearest the observer. The satellites do follow from the orbits.
name: paper-3
time:
  frozen: true
observer:
  min_elevation_deg: 33
area:
  cells: 2693
