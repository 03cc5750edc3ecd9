# From the root of the repository: docker build -f deploy/Dockerfile -t doorward .
FROM node:22-slim AS build
WORKDIR /source
COPY package.json package-lock.json tsconfig.json README.md LICENSE ./
COPY scripts scripts
COPY src src
RUN npm ci && npm pack --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /source/doorward-*.tgz ./
# Add mysql2, mongodb or ioredis here if you use them.
RUN npm init -y && npm install ./doorward-*.tgz pg@8 prom-client@15 && rm doorward-*.tgz
ENV NODE_ENV=production PORT=3000 PATH=/app/node_modules/.bin:$PATH
USER node
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "const { PORT, DOORWARD_BASE_URL: base = 'http://host/auth' } = process.env; fetch(`http://127.0.0.1:${PORT}${new URL(base).pathname.replace(/[/]$/, '')}/ready`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["doorward"]
CMD ["serve", "--host", "0.0.0.0"]
