"""Orders: taking one, sending it round the holders, and following the loan or the copy to its end."""
