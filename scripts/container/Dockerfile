# After scripts/build-wheel: docker build --file scripts/container/Dockerfile --tag island-de .
ARG PYTHON=3.11
FROM python:${PYTHON}-slim

COPY dist /opt/wheel
COPY scripts/container/install.sh /opt/install.sh
RUN PIP_NO_CACHE_DIR=1 sh /opt/install.sh /opt/wheel /opt/island-de
ENV PATH=/opt/island-de/bin:$PATH
CMD ["island-de", "--help"]
