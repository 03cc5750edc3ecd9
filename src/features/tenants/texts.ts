import { defineTexts } from '../../core/text.js';

export const texts = defineTexts('tenants', {
  title: 'Organizations',

  // Refusals
  last_owner: 'An organization cannot be left without an owner. Make someone else an owner first, or remove it.',
  owns_alone:
    'The organization “{name}” ({id}) would be left without an owner. Make someone else an owner first, or remove it.',
  owns_alone_on_page:
    '“{name}” would be left without an owner. Go to Organizations, and hand it over or delete it first.',
  is_member: 'This person is a member already.',
  not_member: 'This person is not a member.',
  above_own: 'That role is above your own.',
  too_many: 'You can own {max} organizations at most.',
  cannot_own: 'This member cannot sign in, so they cannot take over. Choose someone else.',
  other_address: 'This invitation is for another email address than your account’s.',
  has_account: 'This email address has an account already. Sign in to accept the invitation.',

  // The account
  yours: 'Your organizations',
  none: 'You are not in any organization yet. Create one, or ask a member to invite you.',
  name: 'Name',
  create_title: 'Create an organization',
  create_lead: 'You will be its owner.',
  create: 'Create',
  created: '“{tenant}” has been created.',

  // A tenant's page
  your_role: 'Your role: {roles}',
  back: 'Back to {tenant}',
  settings: 'Settings',
  rename: 'Rename',
  renamed: 'The organization is called “{tenant}” now.',
  ownership: 'Ownership',
  membership: 'Your membership',

  // Members and roles
  members: 'Members ({count})',
  find_member: 'Find a member',
  search: 'Search',
  no_members: 'No member was found.',
  you: 'You',
  unnamed: 'Unnamed member',
  role: 'Role',
  owner: 'Owner',
  admin: 'Admin',
  member: 'Member',
  change_role: 'Change role',
  roles_lead: 'Choose the roles of {member} in {tenant}. With none, they are a plain member.',
  owner_hint: 'An owner can remove other owners and delete the organization.',
  save: 'Save',
  roles_saved: 'The roles of {member} have been saved.',
  remove_title: 'Remove this member?',
  remove_access: '{member} loses access to {tenant}, and every role in it.',
  remove_invitations: 'Invitations that they have sent stop working.',
  remove_account: 'They keep their account, and can be invited again.',
  removed: '{member} has been removed.',

  // Handing over, leaving and deleting
  hand_over: 'Hand over',
  hand_over_note: 'Make another member the owner, and step down.',
  hand_over_title: 'Hand over {tenant}',
  hand_over_lead: 'Choose the new owner.',
  hand_over_first: 'The organization needs an owner. Choose who takes over before you leave.',
  choose: 'Choose',
  hand_over_gains: '{member} becomes an owner, who can remove any member and delete the organization.',
  hand_over_loses: 'You are no longer an owner, and cannot undo this yourself. If you leave, you also lose access.',
  hand_over_invitations: 'Your open invitations stop working, unless your new role could send them.',
  afterwards: 'Afterwards',
  stay_admin: 'Stay as an admin',
  stay_member: 'Stay as a member',
  then_leave: 'Leave the organization',
  handed_over: '{member} owns {tenant} now.',
  handed_over_and_left: '{member} owns {tenant} now, and you have left it.',
  leave: 'Leave',
  leave_note: 'Give up your access to this organization.',
  leave_title: 'Leave {tenant}?',
  leave_access: 'You lose access to it, and every role in it.',
  leave_invitations: 'Invitations that you have sent stop working.',
  leave_return: 'To come back, you need a new invitation.',
  left: 'You have left {tenant}.',
  only_member: 'You are its only member, so leaving means deleting it.',
  delete: 'Delete',
  delete_note: 'Delete this organization for all its members.',
  delete_title: 'Delete {tenant}?',
  delete_members: 'Every member ({count} in all) loses access to it. They keep their accounts.',
  delete_invitations: 'Its open invitations stop working.',
  delete_button: 'Delete the organization',
  deleted: '“{tenant}” has been deleted.',

  // Inviting
  invite_title: 'Invite someone',
  invite: 'Send the invitation',
  invited: 'An invitation is on its way to {address}.',
  invitations: 'Open invitations',
  all_invitations: 'Show all',
  no_invitations: 'There are no open invitations.',
  expires: 'Expires',
  resend: 'Resend',
  resent: 'A new invitation is on its way to {address}. The earlier link no longer works.',
  withdraw: 'Withdraw',
  withdraw_title: 'Withdraw this invitation?',
  withdraw_link: 'The link that was sent to {address} stops working.',
  withdraw_again: 'They are not told. You can invite them again later.',
  withdrawn: 'The invitation to {address} has been withdrawn.',

  // Seats
  seats: 'Seats',
  seats_taken: 'Seats taken by members and open invitations: {taken} of {max}',
  max_members: 'Number of seats',
  max_members_hint: 'Leave it empty for no limit. A lower number removes nobody.',
  seats_saved: 'The number of seats has been saved.',

  // The policy, for owners
  policy: 'Sign-in rules',
  rule_second_factor: 'Two-factor authentication',
  rule_sso: 'Single sign-on',
  is_required: 'Required of every member',
  is_optional: 'Not required',
  require: 'Require',
  require_second_factor: 'Require two-factor authentication?',
  require_second_factor_lead: 'From now on, {tenant} opens only to members who have passed a second factor.',
  require_sso: 'Require single sign-on?',
  require_sso_lead: 'From now on, {tenant} opens only to members who have signed in through its identity provider.',
  lacking_second_factor: 'These members have no second factor. They are shut out until they set one up:',
  lacking_sso:
    'These members have never used it. They are shut out until they do, which takes an email address in one of your domains:',
  nobody_lacking: 'Every member is set up for this.',
  user_keys_stop: 'Members’ personal API keys stop working for this organization. Its own keys go on.',
  meet_first: 'You have to meet this rule yourself before you can require it.',
  required: 'The rule applies from now on.',
  lift: 'Stop requiring',
  lift_title: 'Stop requiring this?',
  lift_second_factor: 'Members can open {tenant} without a second factor again.',
  lift_sso: 'Members can open {tenant} without its identity provider again, even those whom that has turned away.',
  lifted: 'The rule no longer applies.',

  // The policy, for members
  demands_second_factor: 'This organization requires two-factor authentication. Set it up, or confirm with it.',
  demands_sso: 'This organization requires its own single sign-on. Sign in with that.',
  demands_session:
    'This organization has sign-in rules that a personal key or a password cannot meet. Use a session, or one of the organization’s own keys.',
  set_up_factor: '{tenant} requires two-factor authentication. Set it up, and you will be brought back.',
  pass_factor: '{tenant} requires two-factor authentication. Confirm with your authenticator app or your passkey.',
  cannot_meet:
    '{tenant} requires two-factor authentication, which is not on offer here. Ask an administrator of this site.',
  use_sso: '{tenant} requires you to sign in through its identity provider. You will be brought back.',
  outside_sso:
    '{tenant} requires single sign-on, which is not set up for your account’s email address. Use your account with the organization’s address, or ask its owner.',

  // Keys
  keys_lead:
    'A key lets a program work in this organization. It belongs to no member, and stays when its maker leaves.',
  too_many_keys: 'An organization can have {max} keys at most. Revoke one first.',
  delete_keys: 'Its API keys stop working.',

  // Being invited
  see: 'See the invitation',
  mail_subject: 'An invitation at {site}',
  mail_subject_named: '{inviter} invites you to join “{tenant}” at {site}',
  mail_subject_unnamed: 'You are invited to join “{tenant}” at {site}',
  mail_body: '{inviter} invites you to join “{tenant}” at {site}.',
  mail_body_unnamed: 'You are invited to join “{tenant}” at {site}.',
  join_title: 'Join {tenant}',
  offer: '{inviter} has invited you, with the role {roles}.',
  offer_unnamed: 'You are invited, with the role {roles}.',
  join_lead: 'This invitation is for {address}.',
  sign_in_first: 'Sign in as {address} to accept.',
  sign_up_lead: 'Choose a password for {address} to accept.',
  sign_up: 'Create the account and join',
  other_account:
    'This invitation is for {address}, but you are signed in as {login}. Switching signs you out, and brings you back here.',
  ended: 'This invitation is no longer open. Look for a newer one in your email, or ask its sender for another.',
  ended_or_used:
    'This invitation is no longer open. If you have accepted it, sign in. If not, look for a newer one in your email, or ask its sender for another.',
  join: 'Accept the invitation',
  joined: 'You are a member now.',
  to_application: 'Continue to {site}',
  open: 'See the organization',

  // The console
  find_tenant: 'Name or ID',
  member_count: 'Members',
  created_at: 'Created',
  details: 'Details',
  id: 'ID',
  no_memberships: 'This user is not in any organization.',
});
