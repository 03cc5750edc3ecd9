import { acts } from '../../src/users/acts.ts';

const proofs = {
  password: 'password',
  passwordAndFactor: 'password and factor',
  fresh: 'fresh proof',
  freshIfFactor: 'fresh proof near a factor',
};

function cellOf(demands) {
  if (!demands) return '';
  const { jwt, guests, impersonators, permission, owners, proof, stricter } = demands;
  const always = [
    jwt ? 'session or JWT' : 'session',
    guests && 'guests too',
    impersonators && 'impersonators too',
    owners && 'an owner',
    permission && `\`${permission}\``,
  ];
  const listed = [...always, proofs[proof]].filter(Boolean).join(', ');
  return stricter ? `${listed}; edition 2: ${proofs[stricter[1]]}` : listed;
}

/** For each act in the source's order, the cells that follow its name in the manual. */
export const actRows = Object.values(acts).map(({ user, admin, ends = [], tells, audit }) => [
  cellOf(user),
  cellOf(admin),
  ends.join(', '),
  { user: 'yes', always: 'always' }[tells] ?? '',
  audit ? `\`${audit}\`` : '',
]);
