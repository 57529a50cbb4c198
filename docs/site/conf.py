"""Sphinx's settings. build.py supplies the pages."""

from importlib.metadata import version as installed

project = "microcarlo"
html_title = f"microcarlo {installed(project)}"
root_doc = "README"
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # --brief and x'b stay as typed
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_domain_indices = False
html_show_search_summary = False  # a page that is opened as a file may not fetch the others
