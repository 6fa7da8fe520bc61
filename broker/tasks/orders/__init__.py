"""Item Order: taking an order, sending it round the holders, and the staff's view of it."""
