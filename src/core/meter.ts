/** What the core counts, for the feature that keeps metrics. Every label is a word of the code's, and none a client's. */
export interface Meter {
  /** `success`, or the code of the refusal. */
  signIn(result: string): void;
  refusal(code: string): void;
  cacheLookUp(): void;
  cacheMiss(): void;
  storeOperation(operation: string, seconds: number): void;
}
