import {
  applyDecorators,
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  UseGuards,
} from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { Refusal } from '@spancast/contracts';
import type { FastifyRequest } from 'fastify';
import { Credentials } from './credentials.ts';

@Injectable()
class AdminTokenOnly implements CanActivate {
  constructor(@Inject(Credentials) private readonly credentials: Credentials) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { actor } = await this.credentials.of(context.switchToHttp().getRequest<FastifyRequest>());
    if (!actor) throw new Refusal('unauthenticated', 'Send the admin token as `Authorization: Bearer`.');
    if (actor.kind === 'admin') return true;
    throw new Refusal('forbidden', 'This gives out the signing keys, so it needs the admin token itself.');
  }
}

/** For a route that gives out the signing keys, which open every title. No scope or role stands in for the token. */
export function NeedsAdminToken(): ClassDecorator & MethodDecorator {
  return applyDecorators(UseGuards(AdminTokenOnly), ApiBearerAuth());
}
