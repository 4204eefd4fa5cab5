# For Binder and conda. The libraries are those of pyproject.toml, at the tested versions in constraints.txt.
# postBuild adds the course itself.
name: simulation-course
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - anywidget>=0.9
      - charset-normalizer>=3.3
      - ipywidgets>=7.7.1
      - joblib>=1.4
      - jupyter-core>=5
      - jupyterlab>=4.4
      - jupyterlab-slideshow>=0.3.4
      - matplotlib>=3.9
      - nbclient>=0.10
      - nbformat>=5.10
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2
      - psutil>=5.9.5
      - scipy>=1.15
      - simpy>=4.1,<4.2
      - tqdm>=4.66
