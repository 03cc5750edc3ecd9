import dns from 'node:dns';

const noRecord = ['ENOTFOUND', 'ENODATA'];

function orNone(error: NodeJS.ErrnoException): never[] {
  if (noRecord.includes(error.code ?? '')) return [];
  throw new Error(`Its name cannot be looked up (${error.code ?? 'no code'}).`);
}

/** Looks up the names that customers give. */
export function createDns(servers: readonly string[] | undefined) {
  // Not `lookup`, which runs on the threads that hash passwords: a customer's slow name server would hold up every sign-in.
  function resolver() {
    const own = new dns.promises.Resolver({ timeout: 1500, tries: 2 });
    own.setServers(servers ?? dns.getServers());
    return own;
  }

  /** IPv4 first. */
  async function addressesOf(name: string): Promise<string[]> {
    const asked = resolver();
    const [v4, v6] = [asked.resolve4(name).catch(orNone), asked.resolve6(name).catch(orNone)];
    const found = (await Promise.allSettled([v4, v6])).flatMap((each) =>
      each.status === 'fulfilled' ? each.value : [],
    );
    return found.length > 0 ? found : v4;
  }

  return {
    addressesOf,

    /** For a name that the application has vouched for, which may be in the hosts file. */
    async addressesOfOwn(name: string): Promise<string[]> {
      if (servers && name !== 'localhost') return addressesOf(name);
      const found = await dns.promises.lookup(name, { all: true }).catch(orNone);
      return found.sort((one, other) => one.family - other.family).map(({ address }) => address);
    },

    /** A long record comes in pieces. */
    textsAt: async (name: string) => (await resolver().resolveTxt(name).catch(orNone)).map((pieces) => pieces.join('')),
  };
}

export type Dns = ReturnType<typeof createDns>;
