"""Checks published results against paragraph 9 without solving.

It works from the rows of the files alone. It shares the table layouts with the clearing and nothing else,
so that one mistake cannot hide in both.
"""
