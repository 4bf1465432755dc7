"""Sphinx settings. Pages with code are notebooks, and run at every build."""

import sympy_markov_currents

project = "sympy-markov-currents"
release = sympy_markov_currents.__version__
copyright = "the sympy-markov-currents developers"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["outputs.css"]

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_output_stderr = "warn"  # so an AccuracyWarning in an example fails the build

autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = False
napoleon_use_ivar = True
