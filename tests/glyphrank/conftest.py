from types import SimpleNamespace

import pytest


@pytest.fixture
def furnish(client_of, run_jobs, starter_version):
    """Call it for a site with one of everything, owned by "owner" and shared with "reader"."""
    from django.core.files.uploadedfile import SimpleUploadedFile

    from research.models import Analysis, Proposal, Scene
    from scoring.collections.models import Collection
    from tests.conditions import make_conditions, sit
    from tests.scans import drawn_page
    from tests.studies import finish, make_study

    def make(text="plain"):
        """`text` goes wherever people may put theirs."""
        owner, reader = client_of("owner"), client_of("reader")
        told = dict.fromkeys(["title", "instructions", "consent_text", "completion_code"], text)
        study = make_study(owner=owner.user, listed=True, asks_participant_id=True, **told)
        study.sets.update(name=text)
        study.sets.get().images.update(name=text)
        session = finish(study, participant_id=text)
        owner.post(f"/api/v1/session-records/{session.pk}/overrule/", {"decision": "include", "reason": text})
        scan = SimpleUploadedFile(f"{text}.png", drawn_page(0))
        owner.post("/api/v1/collections/", {"files": [scan], "name": text}, format="multipart")
        collection = Collection.objects.get()
        conditions = make_conditions(
            scenes=2, names=[f"{text} {n}" for n in "ab"], owner=owner.user, title=text
        )
        scene = conditions.sets.first()
        conditions.sets.filter(pk=scene.pk).update(name=text)
        passage = {"box": [0, 0, 9, 9], "shape": [20, 20]}
        Scene.objects.create(image_set=scene, files={}, figures={}, passage=passage, preview=b"")
        sit(conditions)
        for owned in (study, conditions, collection):
            owned.shared_with.add(reader.user)
        run_jobs()
        owner.post("/api/v1/studies/trial/proposals/", {"collection": collection.pk, "sets": 1})
        owner.post("/api/v1/studies/trial/analyses/", {})
        export = owner.post("/api/v1/studies/trial/exports/", {}).json()
        run_jobs()
        return SimpleNamespace(
            study=study,
            scene=scene,
            session=session,
            collection=collection,
            export=export,
            proposal=Proposal.objects.get(),
            analysis=Analysis.objects.first(),
            token=owner.post("/api/v1/tokens/", {"name": text}).json(),
            invitation=client_of("admin").post("/api/v1/invitations/", {"name": text}).json(),
        )

    return make
