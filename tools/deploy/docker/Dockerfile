# From the repository's root: docker build -f tools/deploy/docker/Dockerfile -t axon-gateway:0.1.0 .

ARG NODE_IMAGE=node:24-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN npm run build

FROM ${NODE_IMAGE} AS runtime
ENV NODE_ENV=production
WORKDIR /opt/axon
COPY package.json package-lock.json .npmrc LICENSE ./
RUN npm ci --omit=dev --ignore-scripts --cache /tmp/npm && rm -rf /tmp/npm
COPY --from=build /src/dist ./dist
COPY tools/deploy/docker/healthcheck.mjs ./
COPY tools/deploy/docker/axon.toml /etc/axon/axon.toml
RUN ln -s /opt/axon/dist/axon.js /usr/local/bin/axon && install -d -o 1000 -g 1000 /var/lib/axon

# The base image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /var/lib/axon
EXPOSE 8080 9901
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s CMD ["node", "/opt/axon/healthcheck.mjs"]
ENTRYPOINT ["axon"]
CMD ["serve", "-c", "/etc/axon/axon.toml"]
