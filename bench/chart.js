// Draws docs/performance.svg from the first table of docs/performance.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const docs = new URL('../docs/', import.meta.url);
const [left, scale, step] = [260, 360, 26];

export function drawChart() {
  const rows = [
    ...readFileSync(new URL('performance.md', docs), 'utf8').matchAll(/^\| ([^|]+) \| (\d\.\d\d) \| [\d.]+ to /gm),
  ];
  const height = rows.length * step + 60;
  const bars = rows.map(([, name, share], position) => {
    const [y, width] = [44 + position * step, Math.round(share * scale)];
    return `<text x="${left - 10}" y="${y + 14}" text-anchor="end">${name}</text>
<rect x="${left}" y="${y}" width="${width}" height="19" rx="3" fill="${name.startsWith('Doorward') ? '#17634a' : '#898f8a'}"/>
<text x="${left + width + 6}" y="${y + 14}">${share}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 ${height}" font-family="sans-serif" font-size="13" fill="#1c1f1d">
<title>Requests a second, against no guard</title>
<rect width="700" height="${height}" fill="#fff"/>
<text x="${left}" y="26" font-weight="bold">Requests a second, against no guard</text>
${bars.join('\n')}
</svg>
`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(new URL('performance.svg', docs), drawChart());
