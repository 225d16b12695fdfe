import wotan_sk

project = "wotan_sk"
release = wotan_sk.__version__
copyright = "The wotan_sk developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build", "**/.ipynb_checkpoints"]
nb_execution_mode = "off"  # the notebooks are stored with their output
myst_heading_anchors = 3
myst_enable_extensions = ["deflist"]
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
default_role = "literal"
numpydoc_show_class_members = False
html_theme = "furo"
html_title = "wotan_sk"
html_static_path = ["_static"]
html_css_files = ["tables.css"]
