FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/glyphrank && /opt/glyphrank/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/glyphrank /opt/glyphrank
RUN useradd --uid 10001 --create-home glyphrank && install -d -o glyphrank -m 700 /data
ENV PATH=/opt/glyphrank/bin:$PATH GLYPHRANK_DATA=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["glyphrank", "serve", "--host", "0.0.0.0"]
