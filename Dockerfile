FROM maven:3.9-eclipse-temurin-25 AS build
WORKDIR /source
COPY . .
RUN mvn -B -q -Dmaven.test.skip -pl dist -am package \
  && mkdir /roost && tar -xzf dist/target/roost-*.tar.gz -C /roost --strip-components=1

FROM eclipse-temurin:25-jre
RUN useradd --system --uid 10001 --no-create-home roost && install -d -o roost /data
COPY --from=build /roost /opt/roost
# Only the start-up time depends on this.
RUN /opt/roost/bin/roost cache; /opt/roost/bin/roost cache --cluster-enabled || true
USER 10001
# A mounted file of settings beats these defaults.
ENV PATH=/opt/roost/bin:$PATH ROOST_DEFAULT_BIND=0.0.0.0 ROOST_DEFAULT_DIR=/data
# Redis's stock file says "dir ./".
WORKDIR /data
VOLUME /data
EXPOSE 6379 9379
# Bash can speak HTTP by itself, so the image needs no curl. Loading may take long, and Kubernetes
# may have put an address in the variable. A file may bind the container's own address alone.
# A node that is in no cluster counts as healthy, since `roost cluster create` may wait for that.
HEALTHCHECK --interval=5s --timeout=4s --start-period=1h CMD ["bash", "-c", \
  "port=${ROOST_METRICS_PORT##*://*}; { exec 3<>/dev/tcp/127.0.0.1/${port:-9379} || exec 3<>/dev/tcp/$HOSTNAME/${port:-9379}; } && printf 'GET /ready?exclude=no_cluster HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q '^OK' <&3"]
ENTRYPOINT ["roost"]
CMD ["server"]
