# docs/deployment.md tells how to run this image.

FROM debian:12-slim AS build
WORKDIR /src
COPY . .
RUN ./dev package

FROM debian:12-slim
COPY --from=build /src/build/fusiond_*.deb /tmp/
# The user has a fixed number, so that a volume's files keep their owner from image to image.
RUN groupadd --gid 10001 fusiond \
 && useradd --uid 10001 --gid fusiond --no-create-home --shell /usr/sbin/nologin fusiond \
 && apt-get update \
 && apt-get install --yes --no-install-recommends /tmp/fusiond_*.deb \
 && apt-get clean \
 && rm -rf /var/lib/apt/lists/* /tmp/fusiond_*.deb
COPY deploy/container/fusiond.yaml /etc/fusiond/fusiond.yaml
COPY deploy/container/fusiond-ready.sh /usr/local/bin/fusiond-ready

USER 10001:10001
VOLUME /var/lib/fusiond
EXPOSE 7878 7879
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["fusiond-ready"]
ENTRYPOINT ["fusiond", "--config", "/etc/fusiond/fusiond.yaml"]
