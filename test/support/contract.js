import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';

/** Compiling takes longer than most tests do, and most instances have the same schemas. */
function remembering(make) {
  const made = new Map();
  return (value) => {
    const json = JSON.stringify(value);
    if (!made.has(json)) made.set(json, make(json));
    return made.get(json);
  };
}

const validatorsFor = remembering((components) => {
  const ajv = addFormats(new Ajv({ strict: false, validateSchema: false, logger: false, code: { optimize: false } }));
  ajv.addSchema({ components: JSON.parse(components) }, 'api');
  return remembering((schema) => ajv.compile(JSON.parse(schema.replaceAll('"#/', '"api#/'))));
});

/** Gives a function that fails the test if an answer is not one that the instance's OpenAPI document describes. */
export async function holdToContract(auth, baseUrl) {
  const document = await (
    await auth.handler(new Request(`${baseUrl.replace(/\/$/, '')}/openapi.json`), { ip: '127.0.0.1' })
  ).json();
  const validatorOf = validatorsFor(document.components);

  return ({ method, path, response }) => {
    const bare = path.split('?')[0];
    const template = Object.keys(document.paths).find(
      (each) =>
        new RegExp(`^${each.replace(/\{\w+\}/g, '[^/]+')}$`).test(bare) && document.paths[each][method.toLowerCase()],
    );
    if (!template) return;

    const name = `${method} ${template} answering ${response.status}`;
    const { responses } = document.paths[template][method.toLowerCase()];
    const described = responses[response.status] ?? responses.default;
    expect(described, `${name} (${response.body?.code}) is not in the OpenAPI document`).toBeDefined();
    const schema = described.content?.[response.headers.get('content-type')?.split(';')[0]]?.schema;
    if (!schema) return expect(described.content, name).toBeUndefined();

    const validate = validatorOf(schema);
    expect(
      validate(response.body ?? response.text) ? [] : validate.errors,
      `${name}: ${response.text.slice(0, 300)}`,
    ).toEqual([]);
  };
}
