"""Every change to the input is a numbered load: files, a retraction, a determination or a withdrawal."""
