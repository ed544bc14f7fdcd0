"""The pages and downloads, a module for each subject."""
