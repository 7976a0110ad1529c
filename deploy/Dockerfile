# From the project's root: docker build -f deploy/Dockerfile -t radixcam .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/radixcam && /opt/radixcam/bin/pip install --no-cache-dir "/source[nats]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/radixcam /opt/radixcam
RUN useradd --uid 10001 --create-home --home-dir /var/lib/radixcam radixcam \
    && install -d -o radixcam /var/cache/radixcam
ENV PATH=/opt/radixcam/bin:$PATH RADIXCAM_CACHE=/var/cache/radixcam
USER 10001
WORKDIR /var/lib/radixcam
# The kernels fit this machine's processor. On another model, the first start compiles them again.
RUN radixcam warmup

EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["radixcam"]
CMD ["serve", "--host", "0.0.0.0", "--config", "/etc/radixcam/radixcam.yaml"]
