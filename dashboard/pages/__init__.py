"""One package for each page. Its `page` module has the three functions of `shell.view.Page`."""
