import { readInputJson, UserError } from "jobwright";
import { z } from "zod";

export const userSchema = z.object({
  id: z.string().min(1),
  email: z.email(),
  name: z.string(),
  plan: z.enum(["free", "team", "enterprise"]),
  createdAt: z.iso.datetime(),
  deletedAt: z.iso.datetime().nullable().default(null),
});

export type User = z.infer<typeof userSchema>;

/** A file stands in for the service's database. */
export async function loadUsers(): Promise<User[]> {
  const result = z.array(userSchema).safeParse(await readInputJson("users.json"));
  if (!result.success) throw new UserError(`users.json does not hold valid users:\n${z.prettifyError(result.error)}`);
  return result.data;
}

/** As `select * from users where id > $1 order by id limit $2`. */
export async function usersAfter(id: string | undefined, limit: number): Promise<User[]> {
  const later = (await loadUsers()).filter((user) => id === undefined || user.id > id);
  return later.sort((a, b) => (a.id < b.id ? -1 : 1)).slice(0, limit);
}

export async function countUsers(): Promise<number> {
  return (await loadUsers()).length;
}
