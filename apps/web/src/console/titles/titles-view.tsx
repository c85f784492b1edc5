import type { TitleQuery } from '@spancast/api';
import { Clapperboard, SearchX } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { queryOf } from '../../api/urls.ts';
import { usePolled } from '../../api/use-polled.ts';
import { navigate, useHistory } from '../../ui/history.ts';
import { Notice } from '../../ui/notice.tsx';
import { SearchBox } from '../../ui/search-box.tsx';
import { UploadPanel } from '../uploads/upload-panel.tsx';
import type { UploadQueue } from '../uploads/upload-queue.ts';
import { useCollection } from '../use-collection.ts';
import { ReencodePanel } from './reencode-panel.tsx';
import { StatusFilter } from './status-filter.tsx';
import { TitleList } from './title-list.tsx';

/** Every title, newest first, whichever collection it is in. */
export function TitlesView({ uploads }: { readonly uploads: UploadQueue }): VNode {
  const { api } = uploads;
  useHistory();
  const q = new URLSearchParams(location.search).get('q') ?? '';
  const [status, setStatus] = useState<TitleQuery['status']>(undefined);
  const [changes, setChanges] = useState(0);
  const root = useCollection(api, null).value;
  const stats = usePolled(
    async () => (api.may('operate') ? api.stats() : undefined),
    () => null,
    [api],
  );
  const search = (query: string): void =>
    navigate('replaceState', location.pathname + queryOf({ q: query }) + location.hash);
  const filterBy = (chosen: TitleQuery['status']): void => {
    setStatus(chosen);
    search(q);
  };

  return (
    <>
      {api.may('upload') && <UploadPanel queue={uploads} into={{ visibility: root?.visibility }} />}
      <section class="panel stack" aria-labelledby="titles-heading">
        <h2 id="titles-heading" class="visually-hidden">
          Titles
        </h2>
        <div class="row apart">
          <StatusFilter counts={api.may('operate') ? stats.value?.titles : null} status={status} onChange={filterBy} />
          <SearchBox query={q} onSearch={search} />
        </div>
        <TitleList
          uploads={uploads}
          filter={{ q, status }}
          changes={changes}
          onLoaded={stats.refresh}
          whenEmpty={
            q || status ? (
              <Notice icon={SearchX} heading="No title matches" />
            ) : (
              <Notice icon={Clapperboard} heading="No titles yet">
                <p>Drop a file above. It can be watched as soon as its first rendition is ready.</p>
              </Notice>
            )
          }
        />
      </section>
      {api.may('operate') && <ReencodePanel api={api} onChange={() => setChanges((count) => count + 1)} />}
    </>
  );
}
