import { readText } from '../../core/input.js';
import { type Text, toText } from '../../core/text.js';
import { consolePage, More, Table, userPath } from '../../pages/console.js';
import { Filter } from '../../pages/form.js';
import { Card, Time } from '../../pages/layout.js';
import type { Page, View } from '../../pages/page.js';
import type { AuditEvent, AuditKind, AuditLog } from '../../users/audit-log.js';
import { loginOf } from '../../users/record.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const path = '/ui/admin/audit';

/** The log may still hold entries of a plugin that has gone. */
function labelOf({ pluginLabels }: AuditLog, kind: AuditKind): Text {
  const labels: Readonly<Record<string, Text>> = { ...texts, ...pluginLabels };
  return labels[kind] ?? toText(kind);
}

/** Where somebody else acted from is not the user's to see. */
export function activityCard(view: View, auditLog: AuditLog, events: readonly AuditEvent[], more?: string) {
  return (
    <Card title={view.t(texts.recent)}>
      <ul class="rows">
        {events.map(({ kind, at, ip, actorId, userId }) => (
          <li>
            <span class="grow">
              <strong>{view.t(labelOf(auditLog, kind))}</strong>
              <span class="meta">
                <Time view={view} time={at} />
                {actorId && actorId !== userId ? ` · ${view.t(texts.by_other)}` : ip && ` · ${ip}`}
              </span>
            </span>
          </li>
        ))}
      </ul>
      {more && (
        <a class="button quiet" href={more}>
          {view.t(texts.see_all)}
        </a>
      )}
    </Card>
  );
}

export function auditPage({ slots, auditLog, users, fields, credentials }: Context): Page {
  return consolePage(slots, {
    path,
    async show(view) {
      const { t } = view;
      const typed = view.value('user').trim();
      const userId = typed ? ((await credentials.identify(readText('user', typed))).record?.id ?? typed) : undefined;
      const { events, next } = await auditLog.find({
        userId,
        kind: (view.value('kind') || undefined) as AuditKind,
        after: view.value('after') || undefined,
        limit: 50,
      });

      const named = await users.collection.getMany('id', [
        ...new Set(events.flatMap((event) => [event.userId ?? [], event.actorId ?? []].flat())),
      ]);
      function person(id: string | null) {
        const record = named.find((each) => each.id === id);
        return record ? (
          <a href={view.site.path(userPath(record.id))}>{loginOf(fields, record)}</a>
        ) : (
          id && <code>{id}</code>
        );
      }
      const rows = events.map(({ at, kind, data, userId, actorId, ip }) => [
        <Time view={view} time={at} />,
        <span class="grow">
          {t(labelOf(auditLog, kind))}
          <span class="meta">
            {Object.entries(data)
              .filter(([name, value]) => value.length > 0 && !name.endsWith('Id'))
              .map(([name, value]) => `${name}: ${[value].flat().join(', ')}`)
              .join(' · ')}
          </span>
        </span>,
        person(userId),
        person(actorId),
        ip,
      ]);

      const kinds = [
        { value: '', label: '' },
        ...auditLog.kinds.map((kind) => ({ value: kind, label: t(labelOf(auditLog, kind)) })),
      ];
      return {
        title: texts.title,
        content: (
          <div class="card">
            <Filter
              view={view}
              action={path}
              submit={texts.filter}
              controls={[
                { name: 'user', label: t(texts.whom), type: 'text', verbatim: true },
                { name: 'kind', label: t(texts.what), type: 'select', options: kinds },
              ]}
            />
            <Table
              view={view}
              label={texts.title}
              heads={[texts.when, texts.what, texts.whom, texts.who, texts.where]}
              rows={rows}
            />
            <More view={view} path={path} next={next} />
          </div>
        ),
      };
    },
  });
}
