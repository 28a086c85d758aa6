"""The lake's tables: each module declares some, and turns results into them."""
