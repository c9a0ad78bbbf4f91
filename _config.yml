title: Noise without a fit
author: The optk authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, assignments, docs, tests, "**.ipynb_checkpoints", ".*"]

execute:
  execute_notebooks: force # a cache would miss changes to optk
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

html:
  extra_footer: Text under CC BY 4.0, code under the MIT licence.

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    plain_markdown: _ext
  recursive_update: true
  config:
    autodoc_typehints: none
    default_role: code
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_ipywidgets_js: {}
    # An explorer is its own HTML on the site, and its still in print.
    nb_mime_priority_overrides:
      - [html, application/vnd.jupyter.widget-view+json, null]
    html_theme_options:
      navbar_persistent: [] # otherwise the phone menu is dead and search is doubled
