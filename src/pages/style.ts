/** The pages' style sheet. It is a module so that it survives bundling. */
export const style = `
:root {
  --page: #f5f4f0; --card: #fff; --field: #fff; --line: #e2e0d8; --edge: #898f8a;
  --ink: #1c1f1d; --soft: #5a615d; --accent: #17634a; --on-accent: #fff;
  --bad: #b3261e; --on-bad: #fff;
  --shadow: 0 1px 2px rgb(28 31 29 / .05), 0 12px 32px -12px rgb(28 31 29 / .12);
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121513; --card: #1b1f1d; --field: #141816; --line: #2e3431; --edge: #6d7671;
    --ink: #ecefed; --soft: #a3aca7; --accent: #6fd3ab; --on-accent: #0b241a;
    --bad: #ffa198; --on-bad: #33100d; --shadow: none;
  }
}

* { box-sizing: border-box; margin: 0; }
[hidden] { display: none !important; }
body {
  min-height: 100dvh; padding: 0 1rem 3rem; background: var(--page); color: var(--ink);
  font: 1rem/1.5 Inter, system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; overflow-wrap: anywhere;
}
header, main { max-width: 26rem; margin-inline: auto; }
footer { margin-top: 1rem; text-align: center; font-size: .875rem; }
.wide header, .wide main { max-width: 40rem; }
header { display: flex; align-items: center; justify-content: space-between; gap: 1rem; padding: clamp(1.5rem, 9vh, 5rem) 0 1.5rem; }
.wide header { padding-top: 1.5rem; margin-bottom: 1rem; }
header:not(:has(form)) { justify-content: center; }
h1 { font-size: 1.5rem; line-height: 1.25; font-weight: 650; letter-spacing: -.015em; }
.wide h1 { font-size: 1.875rem; }
h2 { font-size: 1.0625rem; font-weight: 650; margin-bottom: 1rem; }
a { color: var(--accent); text-underline-offset: .2em; text-decoration-thickness: 1px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }

.icon { width: 1.25rem; height: 1.25rem; flex: none; fill: none; stroke: currentColor; stroke-width: 1.9; stroke-linecap: round; stroke-linejoin: round; }
.brand { display: flex; align-items: center; gap: .625rem; font-weight: 600; }
.logo { height: 2rem; max-width: 12rem; object-fit: contain; }
.mark, .emblem { display: grid; place-items: center; flex: none; }
.mark { width: 2rem; height: 2rem; border-radius: .5rem; background: var(--accent); color: var(--on-accent); }
.emblem { width: 3rem; height: 3rem; margin-bottom: 1.25rem; border-radius: 50%; color: var(--accent); background: color-mix(in srgb, currentColor 12%, transparent); }
.emblem.alert { color: var(--bad); }
.emblem .icon { width: 1.5rem; height: 1.5rem; stroke-width: 2.2; }

.card { padding: clamp(1.25rem, 5vw, 2rem); background: var(--card); border: 1px solid var(--line); border-radius: .875rem; box-shadow: var(--shadow); }
.wide .card { margin-top: 1.25rem; padding: clamp(1.25rem, 4vw, 1.5rem); }
.lead { margin-top: .5rem; color: var(--soft); }
.narrow .card > :is(form, .button, .notice), .wide main > div > .notice { margin-top: 1.5rem; }
.links { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 1.5rem; margin-top: 1rem; padding: 0; list-style: none; font-size: .9375rem; }
.links a { display: inline-block; padding: .5rem 0; }

.legal { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 1.25rem; margin-top: 1rem; font-size: .8125rem; }
.legal a { padding: .375rem 0; color: var(--soft); }

form, .fields { display: grid; gap: 1.125rem; }
.captcha { min-width: 0; }
.captcha :is(div, iframe) { max-width: 100%; }
.captcha iframe { display: block; }
.captcha textarea { display: none; }
summary { width: fit-content; color: var(--soft); font-size: .9375rem; font-weight: 550; cursor: pointer; }
details[open] summary { margin-bottom: 1rem; }
.control { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .375rem 0; align-items: end; }
.control > :not(label, .aside, .reveal) { grid-column: 1 / -1; }
.control:not(.inline) > :is(input, select, textarea) { grid-row: 2; }
.aside { grid-area: 1 / 2; max-width: 12rem; font-size: .875rem; line-height: 1.5rem; text-align: end; text-decoration: none; }
.aside:hover { text-decoration: underline; }
input:has(+ .reveal) { padding-right: 2.75rem; }
.reveal { position: relative; grid-area: 2 / 1 / 3 / -1; justify-self: end; width: 2.75rem; padding: 0; font-size: 0; color: var(--soft); background: none; }
.reveal::before, .reveal[aria-pressed=true]::after { content: ""; position: absolute; inset: 0; margin: auto; }
.reveal::before { width: 1.0625rem; height: 1.0625rem; border: 1.5px solid; border-radius: 75% 15%; rotate: 45deg; background: radial-gradient(circle, currentColor 2.5px, transparent 3.2px); }
.reveal[aria-pressed=true]::after { width: 1.5px; height: 1.5rem; background: currentColor; rotate: -45deg; }
.control.inline { grid-template-columns: auto 1fr; align-items: center; column-gap: .625rem; }
.control.inline input { grid-area: 1 / 1; width: 1.25rem; min-height: 1.5rem; accent-color: var(--accent); }
.control.inline label { font-weight: 400; }
label { font-size: .9375rem; font-weight: 550; }
.optional, .hint, .meta { color: var(--soft); font-weight: 400; }
.hint, .fault, .meta { font-size: .875rem; }
.fault { color: var(--bad); font-weight: 500; }
input, select, textarea {
  width: 100%; min-height: 2.75rem; padding: .5rem .75rem; font: inherit; color: inherit;
  background: var(--field); border: 1px solid var(--edge); border-radius: .5rem;
}
:is(input, select, textarea):focus-visible { outline-offset: -1px; }
[aria-invalid] { border-color: var(--bad); outline-color: var(--bad); }

button, .button {
  display: grid; place-items: center; min-height: 2.75rem; padding: .5rem 1.125rem; font: inherit; font-weight: 600; text-align: center;
  color: var(--on-accent); background: var(--accent); border: 1px solid transparent; border-radius: .5rem;
  text-decoration: none; cursor: pointer; overflow-wrap: normal;
}
:is(button, .button):hover { filter: brightness(1.1); }
.quiet { min-height: 2.375rem; padding: .25rem .875rem; font-size: .9375rem; font-weight: 550; color: var(--ink); background: var(--card); border-color: var(--edge); }
.quiet:hover { filter: none; background: var(--page); }
.grave { color: var(--bad); }
.narrow .card > .button.cancel { min-height: 2.75rem; margin-top: .625rem; }
.danger { color: var(--on-bad); background: var(--bad); }
.wide .card form > button, .wide .button { justify-self: start; width: fit-content; }
code { font: .875em ui-monospace, "SF Mono", Menlo, Consolas, monospace; }
.secret { margin: 1.25rem 0 .5rem; padding: .875rem 1rem; background: var(--page); border: 1px dashed var(--edge); border-radius: .5rem; user-select: all; }
.user-code { font-size: 1.75rem; font-weight: 700; letter-spacing: .1em; text-align: center; }
.keep { margin: 0 0 .75rem; }
.narrow .keep > * { flex: 1; }
.consequences { display: grid; gap: .5rem; margin-top: 1rem; padding-left: 1.25rem; }
.consequences ::marker { color: var(--soft); }

.otherwise { display: grid; gap: .625rem; }
.otherwise .quiet { min-height: 2.75rem; }
.otherwise:not(:has(> :not(.or, [hidden]))) { display: none; }
.or { display: flex; align-items: center; gap: .75rem; margin: 1rem 0 .375rem; color: var(--soft); font-size: .875rem; }
.or::before, .or::after { content: ""; flex: 1; border-top: 1px solid var(--line); }
.qr { display: block; width: 13rem; margin: 1.25rem auto 0; background: #fff; border: 1px solid var(--line); border-radius: .5rem; }
.codes { display: grid; justify-content: center; gap: .25rem; list-style: none; }
.sentence::first-letter { text-transform: uppercase; }
.rows .wraps { flex-wrap: wrap; }
.wraps .grow { flex-basis: 10rem; }
.rows > li > .actions { margin: 0; }
.rows .actions:empty { display: none; }

.notice { --tone: var(--soft); padding: .75rem 1rem; font-size: .9375rem; border-radius: .5rem; background: color-mix(in srgb, var(--tone) 9%, var(--card)); border: 1px solid color-mix(in srgb, var(--tone) 35%, transparent); }
.banner { display: flex; flex-wrap: wrap; align-items: center; justify-content: center; gap: .5rem 1.5rem; grid-column: 1 / -1; padding: .625rem 1rem; font-size: .9375rem; text-align: center; color: #2b2100; background: #ffd966; }
body > .banner { margin-inline: -1rem; }
main > .banner { margin-bottom: 1rem; border-radius: .5rem; }
.banner p { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 .75rem; }
.banner :focus-visible { outline-color: #2b2100; }
.notice.good { --tone: var(--accent); }
.notice.bad { --tone: var(--bad); }

.rows { padding: 0; list-style: none; }
.rows > *, .rows > li > a:not(.button) { display: flex; align-items: center; gap: .875rem; }
.rows > * { padding: .75rem 0; border-top: 1px solid var(--line); }
.rows > :last-child { padding-bottom: 0; }
.rows:has(+ :is(form, .button)) { margin-bottom: 1.25rem; }
.rows > li > a:not(.button) { flex: 1; color: inherit; text-decoration: none; }
.rows > li > a:hover strong { color: var(--accent); }
.rows .icon { color: var(--soft); }
.rows strong { font-weight: 550; }
.grow { flex: 1; display: grid; min-width: 0; }
dt { flex: 0 0 30%; color: var(--soft); font-size: .9375rem; }
.badge { display: inline-block; margin-left: .375rem; padding: 0 .5rem; font-size: .8125rem; font-weight: 550; border-radius: 1rem; color: var(--accent); background: color-mix(in srgb, var(--accent) 11%, var(--card)); }
.badge.bad { --accent: var(--bad); }
.badge.plain { --accent: var(--soft); }
.badges:not(:empty) { margin: 0 0 1rem -.375rem; }
.stack { display: grid; gap: 1rem; }
.narrow .stack { margin-top: 1.5rem; }
.spaced { margin-bottom: 1rem; }

.filter, .actions { display: flex; flex-wrap: wrap; align-items: end; gap: .75rem; }
.filter { margin-bottom: 1.25rem; }
.filter .control { flex: 1 1 14rem; }
.filter .control:first-of-type:nth-last-child(2) { flex-basis: 7rem; }
.filter .quiet { min-height: 2.75rem; }
.actions:not(.keep), .scroll + * { margin-top: 1.25rem; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .9375rem; overflow-wrap: normal; }
th { color: var(--soft); font-size: .8125rem; font-weight: 550; text-align: start; }
th, td { padding: .625rem 1rem .625rem 0; }
td { border-top: 1px solid var(--line); }
td time { color: var(--soft); white-space: nowrap; }
td .meta { overflow-wrap: anywhere; }

.account header, .account main { max-width: 56rem; }
.account main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0 2.5rem; align-items: start; }
.sections { display: flex; flex-wrap: wrap; gap: .25rem 0; margin-bottom: 1.5rem; }
.sections a { display: flex; align-items: center; gap: .5rem; padding: .5rem .75rem; color: var(--soft); font-size: .9375rem; font-weight: 550; text-decoration: none; border-radius: .5rem; }
.sections a:hover, .sections a[aria-current] { color: var(--ink); background: color-mix(in srgb, var(--ink) 7%, transparent); }
.sections a[aria-current] .icon { color: var(--accent); }
.sections .home { flex-basis: 100%; margin-bottom: .25rem; }
@media (max-width: 47.99rem) { .sections a:not(.home) .icon { display: none; } .sections a { padding-inline: .625rem; font-size: .875rem; } .sections .home { padding-left: .125rem; } }
@media (min-width: 48rem) {
  .account main { grid-template-columns: 12.5rem minmax(0, 1fr); }
  .account main > :not(.sections, .banner) { grid-column: 2; }
  .sections { position: sticky; top: 1.5rem; display: grid; }
  .sections .home { margin-bottom: .75rem; }
}
`;
