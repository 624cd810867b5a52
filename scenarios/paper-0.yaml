# The paper's Table III at 50 degrees: 2 satellites held still over 1,127 cells.
#
# The cell count is an input copied from the table, not a result of the coverage model:
# the area is that many cells nearest the observer. The satellites do follow from the orbits.
name: paper-0
time:
  frozen: true
observer:
  min_elevation_deg: 50
area:
  cells: 1127
