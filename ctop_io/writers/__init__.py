"""Files for people and their spreadsheets."""
