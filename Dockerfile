FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY hub hub
COPY gateways gateways
RUN python -m venv /opt/vailhub \
    && /opt/vailhub/bin/pip install --no-cache-dir -c constraints.txt '.[cluster]'
# Some boards have no wheels for these, and the image has no compiler.
RUN for each in acme uvloop; do \
    /opt/vailhub/bin/pip install --no-cache-dir -c constraints.txt --only-binary :all: $each || true; done

FROM python:3.12-slim
COPY --from=build /opt/vailhub /opt/vailhub
ENV PATH=/opt/vailhub/bin:$PATH
ENV VAILHUB_DEFAULT_HOST=0.0.0.0
ENV VAILHUB_DEFAULT_GATEWAYS=vail,bitoip,mopp,kob,is2
# A new volume on /data takes this folder's owner and mode.
RUN useradd --system --uid 10001 vailhub && install -d -o 10001 -m 700 /data
USER 10001
EXPOSE 8080 7388/udp 7373/udp 7890/udp 14582
# Give the Vail port and any domain as variables, so that this check follows them.
# It imports little and waits long, as a small board needs seconds to start Python.
HEALTHCHECK --interval=30s --timeout=30s --start-period=10m \
    CMD ["python", "-I", "-S", "-c", "import _socket, os; s = _socket.socket(); s.connect(('127.0.0.1', int(os.environ.get('VAILHUB_ACME_HTTP_PORT', 80) if os.environ.get('VAILHUB_DOMAIN') else os.environ.get('VAILHUB_VAIL_PORT', 8080)))); s.sendall(b'GET /healthz HTTP/1.0\\r\\n\\r\\n'); raise SystemExit(b' 200 ' not in s.recv(1024)[:13])"]
ENTRYPOINT ["vailhub"]
