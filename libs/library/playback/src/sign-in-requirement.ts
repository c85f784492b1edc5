import { randomBytes } from 'node:crypto';
import { type CatalogueParts, Register, type RegisterKind } from '@spancast/catalogue';
import type { Service } from '@spancast/contracts';
import { z } from 'zod';

const ID = 'sign-in';
/** By its `nonce`, a backup can tell a site that was closed for a while from one that has stayed open. */
const Requirement = z.strictObject({ required: z.boolean(), nonce: z.string().optional() });

const SITE_ACCESS: RegisterKind<z.infer<typeof Requirement>> = {
  name: 'site-access',
  plural: 'settings of access to the site',
  schema: Requirement,
  maxCount: 100,
};

/** Whether the site is closed to strangers. It is in the store, so a process that lacks the flag cannot open the site. */
export class SignInRequirement implements Service {
  private constructor(private readonly register: Register<z.infer<typeof Requirement>>) {}

  /** `required` is stored if it is given. */
  static async open(parts: CatalogueParts, required?: boolean): Promise<SignInRequirement> {
    const register = await Register.open(parts, SITE_ACCESS);
    try {
      if (required !== undefined && register.get(ID)?.required !== required) {
        await register.put(ID, { required, nonce: randomBytes(8).toString('hex') });
      }
    } catch (error) {
      await register.stop();
      throw error;
    }
    return new SignInRequirement(register);
  }

  stop(): Promise<void> {
    return this.register.stop();
  }

  /** From memory. A setting that cannot be read closes the site. */
  get isOn(): boolean {
    return this.register.unreadable.size > 0 || this.register.get(ID)?.required === true;
  }
}
