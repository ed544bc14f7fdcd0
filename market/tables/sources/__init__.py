"""Where rows come from: folders and archives, delimited text and workbooks."""
