# For a project that "polysite init" wrote, with this folder copied into it as deploy/. From the project's root:
#   docker build -f deploy/Dockerfile -t library .

# This image has git, which a dependency on a git URL needs.
FROM node:22 AS build
WORKDIR /app
COPY . .
RUN npm ci
RUN npx polysite generate --check
# Checks the types, and compiles each file in place, so protos and SQL files stay beside the code that reads them.
RUN npx tsc --noEmit false
RUN find . -name node_modules -prune -o -name '*.ts' -type f -exec rm {} +
# Drops the compiler, and the binaries of buf, of the embedded PostgreSQL and of the TypeScript loader.
RUN npm prune --omit=dev --omit=optional --ignore-scripts
RUN rm -rf vendor test scripts

FROM node:22-slim
WORKDIR /app
ENV NODE_ENV=production
COPY --from=build /app .
USER node
EXPOSE 50051 8080
# Node is the first process, so it gets SIGTERM and drains its calls.
ENTRYPOINT ["node", "node_modules/polysite/bin/polysite.js"]
CMD ["serve", "--config", "deploy/all-sites.yaml"]
