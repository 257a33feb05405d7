name: sdewidgets
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - bokeh>=3.9
  - contourpy>=1.2
  - holoviews>=1.23
  - ipywidgets>=8.1
  - jupyter_bokeh>=4.0
  - jupyterlab>=4.4
  - llvmlite>=0.45
  - matplotlib>=3.9
  - numpy>=2.0
  - pandas>=2.2
  - panel>=1.9,<1.10
  - param>=2.4.2
  - psutil>=6.0
  - pyerfa>=2.0.1.3
  - scipy>=1.15
  - sympy>=1.13
  - tomli-w>=1.0
  - tornado>=6.4
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
