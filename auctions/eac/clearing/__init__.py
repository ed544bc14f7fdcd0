"""Paragraph 9: acceptance ratios of the greatest welfare, then prices of the least cost."""
