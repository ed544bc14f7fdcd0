"""One cell's text to its value: numbers, dates and times as people write them."""
