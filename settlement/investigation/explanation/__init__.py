"""The working behind one line, as one document that the terminal, the pack and the web pages all show."""
