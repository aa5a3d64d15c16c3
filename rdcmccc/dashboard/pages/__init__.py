"""One module for each script in `pages/`, and the parts that several of them show."""
