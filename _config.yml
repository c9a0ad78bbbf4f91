title: Noise without a fit
author: The optk authors
copyright: "2026"
logo: _static/logo.svg
only_build_toc_files: true
exclude_patterns: [.venv, _build, assignments, docs, grades, tests, tools, web, "**.ipynb_checkpoints", ".*"]

execute:
  execute_notebooks: force # a cache would miss changes to optk
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

# After setting either address, run `python tasks.py refresh`; see docs/publishing.md.
repository:
  url: "" # set this, and the repository's buttons appear
  branch: main

html:
  baseurl: "" # the site's address, from which downloaded notebooks install optk
  pyodide: "" # the address of your own copy of Pyodide, in place of its public one
  favicon: _static/logo.svg
  extra_footer: <p>Text under CC BY 4.0, code under the MIT licence. <!-- pdf-link --></p>

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: noise-without-a-fit.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    _ext.appendices: .
    _ext.captions: .
    _ext.downloads: .
    _ext.install_line: .
    _ext.light_pages: .
    _ext.paper_numbers: .
    _ext.plain_markdown: .
    _ext.print_layout: .
    _ext.problem_sets: .
    _ext.quiet_kernels: .
    _ext.repository_buttons: .
    _ext.search: .
    _ext.try_page: .
    _ext.web_layout: .
    _ext.web_tables: .
    _ext.your_turn: .
  recursive_update: true
  config:
    autodoc_typehints: none
    default_role: code
    napoleon_use_ivar: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    myst_heading_anchors: 3
    myst_ref_domains: [std] # a citation may share its label with a function
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_ipywidgets_js: {}
    search_topics: # a search for one of these puts the page first, whatever its own words
      chapters/00-start: install, pip, cite, citation
      chapters/map: section, corollary
      chapters/01-noise-without-a-fit: Rice
      chapters/03-two-classics: Gasser, Hall Kay Titterington
      chapters/05-filters: frequency response, Fourier, high-pass
      chapters/10-your-own-data: csv, spreadsheet, Excel, missing values, NaN, unequal spacing, irregular sampling
      chapters/11-how-sure: confidence interval, standard error, uncertainty, kurtosis, heavy tails
      chapters/13-damaged-data: outliers, spikes, robust, heteroscedastic, heteroscedasticity, heteroskedastic, heteroskedasticity, Poisson noise, shot noise
      chapters/14-case-studies: signal to noise, SNR, spectroscopy
      chapters/15-why-not-just-fit: spline, cross-validation, benchmark
      chapters/17-testing-and-adjusting: goodness of fit, lack of fit, semiparametric
      chapters/19-correlated-errors: autocorrelation, serial correlation, time series, red noise
      chapters/20-images: photograph, two-dimensional, 2D
      chapters/21-replicates-and-shape: skewness, duplicates
    html_context: { default_mode: auto }
    html_title: Noise without a fit
    latex_additional_files: [_ext/printbook.sty]
    latex_use_xindy: false
    jblatex_show_tocs: false
    latex_domain_indices: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      fncychap: ""
      makeindex: ""
      printindex: ""
      releasename: ""
      fvset: \fvset{fontsize=\footnotesize}
      sphinxsetup: >-
        hmargin=2.6cm, TitleColor={HTML}{0B3D6B}, InnerLinkColor={HTML}{0B63B0},
        OuterLinkColor={HTML}{0B63B0}, pre_border-width=0pt,
        div.note_border-width=0pt, div.note_border-left-width=2pt,
        div.note_border-TeXcolor={HTML}{0B63B0}, div.note_background-TeXcolor={HTML}{F0F5FB},
        div.note_title-background-TeXcolor={HTML}{F0F5FB}, div.note_title-icon={}
      preamble: |
        \IfFontExistsTF{DejaVu Sans Mono}{\setmonofont{DejaVu Sans Mono}[Scale=0.88]}{}
        \setcounter{secnumdepth}{1}
        \renewcommand{\sphinxtablecontinued}[1]{}
        \usepackage{unicode-math}
        \setmathfont{texgyretermes-math.otf}
        \usepackage{printbook}
      maketitle: \booktitlepage
      tableofcontents: \sphinxtableofcontents\bookintroduction
    html_theme_options:
      logo: { text: Noise without a fit, alt_text: "" }
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
      navbar_persistent: [] # otherwise the phone menu is dead and search is doubled
