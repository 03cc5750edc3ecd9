// A route is declared once for every application, and so before its fields and roles are known. In the types of its
// input and answer these stand in for them, and the client fills them in from `typeof auth`.

/** The parts of an object that follow from the application's fields. `client/api.ts` says what each becomes. */
export type FieldSet =
  | 'user'
  | 'profile'
  | 'address'
  | 'optionalAddress'
  | 'login'
  | 'password'
  | 'optionalPassword'
  | 'signUp'
  | 'editable'
  | 'adminAdd'
  | 'adminUpdate';

export type WithFields<Set extends FieldSet> = { [Key in `$${Set}`]: true };

export type AnyRole = '$role';
