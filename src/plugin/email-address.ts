import { z } from 'zod';
import { isAddress, normalizeAddress } from '../fields/address.js';

/** An email address, in the one spelling that Doorward stores: trimmed, in lower case, and with its domain in ASCII. */
export const emailAddress = z
  .string()
  .overwrite(normalizeAddress)
  .check((payload) => {
    if (!isAddress(payload.value))
      payload.issues.push({ code: 'invalid_format', format: 'email', input: payload.value });
  });
