import wotan_sk

project = "wotan_sk"
release = wotan_sk.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
default_role = "literal"
numpydoc_show_class_members = False
html_theme_options = {"page_width": "1150px"}
