FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 TAVANGAR_DATA_DIR=/var/lib/tavangar

COPY requirements.txt /src/
RUN pip install -r /src/requirements.txt

COPY pyproject.toml README.md /src/
COPY app /src/app
COPY core /src/core
COPY migrations /src/migrations
RUN pip install --no-deps /src && rm -r /src

RUN useradd --system --uid 10001 --create-home --home-dir /home/tavangar tavangar \
    && install -d -o tavangar -g tavangar -m 700 /var/lib/tavangar /backups
USER tavangar
WORKDIR /home/tavangar
RUN tavangar warm-up

VOLUME /var/lib/tavangar
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/health/ready'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["tavangar", "serve", "--host", "0.0.0.0"]
